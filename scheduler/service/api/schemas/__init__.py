"""What the API takes and gives, from which its OpenAPI document is made."""
