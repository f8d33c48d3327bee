"""What can be done with an observatory. The command line and the API are thin layers over these."""
