"""The options that correct what a COMTRADE record says of its channels."""

from typing import Annotated

import typer

Ratios = Annotated[
    list[str] | None,
    typer.Option("--ratio", metavar="CHANNELS=RATIO", help="Makes a record's values primary: currents=400/1."),
]
Units = Annotated[
    list[str] | None,
    typer.Option("--unit", metavar="CHANNELS=UNIT", help="Replaces the unit of a record's channels: 4,5,6=kV."),
]
