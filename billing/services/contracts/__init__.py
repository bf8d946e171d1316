"""One contract's figures, forms and fee explanation, and the list of them all."""
