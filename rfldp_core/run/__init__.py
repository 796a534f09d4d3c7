"""Running things: reading with the right plugin, solving within limits, tracking bounds."""
