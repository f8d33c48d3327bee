"""The routes under /api/v1. Each reads its request, and calls one operation."""
