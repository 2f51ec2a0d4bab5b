"""Works out, from the model, the bound that a cut or a dual solution proves."""
