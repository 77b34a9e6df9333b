"""The leak meter: what each party can work out about its neighbours' core numbers."""
