"""Changes a test's database behind ilim's back."""


def execute(office, *statements):
    with office.database.write() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)
        connection.commit()


def tamper(office, *statements):
    """As the database's owner could, having first switched its guards off."""
    unguard = ["DROP FUNCTION IF EXISTS refuse_change, refuse_late_line CASCADE"]
    if office.database.file:
        with office.database.read() as connection:
            names = connection.exec_driver_sql(
                "SELECT name FROM sqlite_master WHERE type='trigger'"
            )
            unguard = [f"DROP TRIGGER {name}" for name in names.scalars()]
    execute(office, *unguard, *statements)
