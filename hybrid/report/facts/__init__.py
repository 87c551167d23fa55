"""The facts of a result, as plain records. The other folders only render them."""
