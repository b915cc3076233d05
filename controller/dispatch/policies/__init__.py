"""The dispatch policies, which choose who serves what. `registry` names them."""
