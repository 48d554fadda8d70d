"""An impedance as a setting."""

from typing import Annotated, Any

from pydantic import model_validator

from central_protection.inputs.model import Model
from central_protection.inputs.values import IMPEDANCE, quantity

Ohms = Annotated[float, quantity(IMPEDANCE, 0, 1e7)]


class Impedance(Model):
    """`{r, x}` in a file; from Python, a complex number too. The reactance is that at nominal frequency."""

    r: Ohms
    x: Ohms

    @model_validator(mode="before")
    @classmethod
    def _from_complex(cls, given: Any) -> Any:
        return {"r": given.real, "x": given.imag} if isinstance(given, complex) else given

    def __complex__(self) -> complex:
        return complex(self.r, self.x)
