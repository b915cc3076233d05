"""The simulated vehicle, and its two shells: virtual time and MQTT."""
