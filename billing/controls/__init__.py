"""The checks that stand between a fact and a bill. `review` runs them all."""
