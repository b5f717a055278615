"""What a student's copy of an assignment needs: a model of one's own, and checks with hints."""

from .hints import by_hand, close, formula, same
from .models import model

__all__ = ["by_hand", "close", "formula", "model", "same"]
