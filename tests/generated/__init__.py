"""Properties that must hold for generated projects and suites. EXAMPLES=5000 searches harder."""
