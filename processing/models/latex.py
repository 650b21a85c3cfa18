"""A formula written for the worked solution, in symbols or with its numbers put in."""

from collections.abc import Mapping

from processing.messages import Quantity
from processing.models.expression import PI, Node
from processing.steps import Equation, symbol_for

_MOST_PARTS_SHOWN = 80
_SUM, _PRODUCT, _FRACTION, _OPERAND = range(4)
_FUNCTION_NAMES = {"ln of base": r"\ln", "log2": r"\log_{2}", "sign": r"\mathrm{sign}"}


class _LatexWriter:
    """Each number becomes a `#`, and is kept in `numbers` for the view to format."""

    def __init__(self, values: Mapping[str, Quantity]) -> None:
        self.values = values
        self.numbers: list[Quantity] = []

    def write(self, node: Node, tightest: int = _SUM) -> str:
        """In brackets if the node binds more loosely than its place needs."""
        text, binding = self._bare(node)
        return text if binding >= tightest else rf"\left({text}\right)"

    def _bare(self, node: Node) -> tuple[str, int]:
        match node.kind, node.parts:
            case "sum", (first, *rest):
                return self.write(first) + "".join(map(self._term, rest)), _SUM
            case "negative", (a,):
                return "-" + self.write(a, _PRODUCT), _SUM
            case "times", (a, b):
                return rf"{self.write(a, _PRODUCT)} \cdot {self.write(b, _PRODUCT)}", _PRODUCT
            case "over", (a, b):
                return rf"\frac{{{self.write(a)}}}{{{self.write(b)}}}", _FRACTION
            case "power", (a, b):
                return f"{self.write(a, _OPERAND)}^{{{self.write(b)}}}", _FRACTION
            case "call", (a,):
                return self._call(node.text, self.write(a)), _FRACTION
            case "name", _ if node.text not in self.values:
                return symbol_for(node.text), _OPERAND
            case "name", _:
                return self._number(self.values[node.text])
        return (r"\pi", _OPERAND) if node is PI else self._number(Quantity(node.value, digits=10))

    def _term(self, node: Node) -> str:
        if node.kind == "negative":
            return " - " + self.write(node.parts[0], _PRODUCT)
        return " + " + self.write(node, _PRODUCT)

    def _call(self, function: str, argument: str) -> str:
        if function == "sqrt":
            return rf"\sqrt{{{argument}}}"
        if function == "abs":
            return rf"\left|{argument}\right|"
        return _FUNCTION_NAMES.get(function, "\\" + function) + rf"\left({argument}\right)"

    def _number(self, number: Quantity) -> tuple[str, int]:
        self.numbers.append(number)
        return "#", _SUM if number.value < 0 else _PRODUCT if number.split()[1] else _OPERAND


def worked(
    symbol: str, node: Node, values: Mapping[str, Quantity], value: Quantity | None
) -> Equation:
    """symbol = formula = numbers put in = value, less what is too long or says nothing."""
    if node.size > _MOST_PARTS_SHOWN or (node.kind == "number" and value):
        return Equation(symbol, value=value)
    symbolic, numeric = _LatexWriter({}), _LatexWriter(values)
    formula = symbolic.write(node)
    substitution = numeric.write(node) if values and node.names and node.parts else ""
    return Equation(symbol, formula, substitution, (*symbolic.numbers, *numeric.numbers), value)


def equality(left: Node, right: Node) -> Equation:
    writer = _LatexWriter({})
    return Equation(writer.write(left), writer.write(right), numbers=tuple(writer.numbers))
