"""`dawdle why`: what blocks a target on a night, when it is planned, or what it lost to."""
