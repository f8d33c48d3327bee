"""Telling people of problems, of their end, and of each night."""
