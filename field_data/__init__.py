"""The example studies that `drainfit demo` copies."""

__all__: list[str] = []
