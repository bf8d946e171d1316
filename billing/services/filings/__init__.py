"""What the tax office and the regulator are told. No layout here is an official form."""
