"""The colours of figures and pages."""

INK = "#1f2933"
MUTED = "#616e7c"
GRID = "#e4e7eb"
BLUE = "#1764ab"
ORANGE = "#e07b00"
GREEN = "#1b8a6b"
PURPLE = "#8a4fb0"
RED = "#c8372d"
RELIABLE_COLOUR = BLUE
UNRELIABLE_COLOUR = ORANGE
TRANSFER_COLOUR = PURPLE
SUPPLY_COLOUR = "#3d4b5c"
SEA, LAND, BORDER = "#e3edf5", "#fbfaf7", "#bcc5cd"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, "#56b4e9", "#8c6d31", MUTED)
