"""Turns a capture or a record into frames for a station.

It is not named `replay`: importing it would then replace the public function `central_protection.replay`.
"""
