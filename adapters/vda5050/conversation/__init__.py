"""This package is the master's side of the conversation with one vehicle. `link` joins the parts."""
