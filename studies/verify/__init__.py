"""The checks of `relgrow verify`."""
