"""What follows a trip: breaker failure, reclosing and lockout."""
