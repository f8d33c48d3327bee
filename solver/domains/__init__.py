"""The paper's examples, as models."""
