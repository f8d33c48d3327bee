"""What Dawdle remembers: targets, the event log and every version of each night's policy."""
