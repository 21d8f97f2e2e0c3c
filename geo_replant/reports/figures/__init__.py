"""Maps and charts. They load matplotlib, so other packages import them only when they draw."""
