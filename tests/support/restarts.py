"""A scene whose controller can be killed, and started again from what it had stored."""

from tests.support.drawings import Scene


class DurableScene(Scene):
    def __init__(self, plant, **options):
        super().__init__(plant, durable=True, **options)
