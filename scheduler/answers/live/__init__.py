"""What a night that does not go to plan adds to the answer: steps under way, new targets and lapses."""
