"""The certificate: a score that no policy can beat, however much it remembers."""
