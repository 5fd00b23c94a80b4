"""ECG denoisers as scikit-learn transformers."""
