"""A small made-up book for November 2025, and the grid's form as a browser would send it."""

from html.parser import HTMLParser

from tests.support.office import VALUES, load, stored, table

PATH = "/month-end/values"
HEADER = (
    "contract_id,client_name,account_number,manager,valuation_source,product,renews,"
    "start_date,maturity_date,initial_amount,hurdle_rate,performance_rate,base_rate"
)


def contract(
    contract_id,
    name,
    account="",
    *,
    manager="가상 담당 1",
    source="reported",
    product="standard",
    renews="",
    term="2025-01-02,2026-01-02",
):
    details = [contract_id, name, account, manager, source, product, renews, term]
    return ",".join([*details, "100000000,5%,20%,1%"])


def add_contracts(office, *rows, **tables):
    load(office, contracts=table(HEADER, *rows), **tables)


def three_clients(office):
    """Worth 100, 200 and 300 million at the end of October. November 30 is a Sunday."""
    add_contracts(
        office,
        contract("A", "가상갑", "000-11-1111"),
        contract("B", "가상을", "000-22-2222"),
        contract("C", "가상병", "000-33-3333", manager="가상 담당 2"),
        valuations=table(
            VALUES, "A,2025-10-31,100000000", "B,2025-10-31,200000000", "C,2025-10-31,300000000"
        ),
    )


def november(office):
    reports = stored(office, "valuations")
    return {(r.contract_id, r.date.day): r.value for r in reports if r.date.month == 11}


class Form(HTMLParser):
    """`cells` names each input by its contract, and a realised profit as "A profit"."""

    def __init__(self, person, response=None):
        super().__init__()
        self.person = person
        self.response = response or person.get(f"{PATH}?month=2025-11")
        self.fields, self.cells, self.invalid, self.focused = {}, {}, [], None
        self._inside, self._select = False, None
        self.feed(self.response.text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self._inside = "worksheet" in given["class"]
        elif self._inside and tag == "select":
            self._select = given["name"]
        elif self._inside and tag == "option" and "selected" in given:
            self.fields[self._select] = given["value"]
        elif self._inside and tag == "input":
            self.fields[given["name"]] = given.get("value") or ""
            if column := given.get("data-column"):
                cell = given["aria-label"].split()[1] + ("" if column == "value" else " profit")
                self.cells[cell] = given["name"]
                self.invalid += [cell] * ("aria-invalid" in given)
                self.focused = cell if "autofocus" in given else self.focused

    @property
    def typed(self):
        return {cell: self.fields[name] for cell, name in self.cells.items() if self.fields[name]}

    def send(self, typed=(), path=PATH, **more):
        fields = self.fields | {self.cells[cell]: text for cell, text in dict(typed).items()} | more
        parts = {name: (None, text) for name, text in fields.items()}
        return Form(self.person, self.person.post(path, files=parts))

    def save(self, typed=(), **more):
        return self.send(typed, do="save", **more)

    def paste(self, *lines, at="A"):
        """As Excel copies them. With no cell, from the paste box."""
        text = "".join(f"{line}\r\n" for line in lines)
        return self.send(do="paste", pasted=text, cell=self.cells[at] if at else "")
