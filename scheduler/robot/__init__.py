"""Following the policy with a real telescope. `pilot` is the loop, and `alpaca` holds the devices."""
