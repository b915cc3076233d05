"""Bad input, told in one message."""


class InputError(Exception):
    """Its text names the file, the place and the mend. The command line prints it and exits with status 2."""
