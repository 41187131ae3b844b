"""What all forecast warnings share: probabilities, conditions and the life cycle."""
