"""The `link` model: a failure takes part of a site, transfers cover it, and transport fails."""
