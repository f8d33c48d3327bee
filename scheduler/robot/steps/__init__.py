"""What the control loop does about an answer."""
