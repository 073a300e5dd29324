"""Battery dispatch with wear priced by rainflow cycles, solved exactly."""

from cyclewise._errors import InputError, Notice

__all__ = ["InputError", "Notice"]
