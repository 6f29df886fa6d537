"""Users' text, made safe to show."""


def printable(text: object) -> str:
    """With control characters spelt as escapes: a name must not steer a terminal or break a line."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in str(text))
