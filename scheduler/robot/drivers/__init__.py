"""The devices that the control loop drives."""
