"""The two-lane system of Gurav (2004), after Qiu and Hsu (2001): its layout, its rules and its measures."""
