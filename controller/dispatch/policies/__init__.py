"""The ways of choosing who serves what. `registry` names them."""
