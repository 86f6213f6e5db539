"""The compiled part of the simulator. Read `tables` and `state` first, then `failures`, and `branches` last."""
