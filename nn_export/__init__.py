"""A model as plain data, its file, and its conversion from and to Keras and ONNX."""
