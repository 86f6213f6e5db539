"""Rules that the database enforces itself, for use in migrations. What they create must never change."""

from django.db.migrations import RunSQL


def immutable_rows(table: str) -> RunSQL:
    """Makes every UPDATE or DELETE of the table's rows an `IntegrityError`."""
    create = f"""
        CREATE FUNCTION {table}_immutable() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            RAISE EXCEPTION 'The rows of {table} never change.' USING ERRCODE = 'integrity_constraint_violation';
        END $$;
        CREATE TRIGGER immutable BEFORE UPDATE OR DELETE ON {table} FOR EACH ROW EXECUTE FUNCTION {table}_immutable();
    """
    return RunSQL(create, f"DROP FUNCTION {table}_immutable CASCADE")


def changeable_columns(table: str, *columns: str) -> RunSQL:
    """Exempts some columns of a table that has `immutable_rows`."""
    exempt = f"'{{{','.join(columns)}}}'::text[]"
    return RunSQL(f"""
        CREATE OR REPLACE FUNCTION {table}_immutable() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            IF TG_OP = 'UPDATE' AND to_jsonb(OLD) - {exempt} = to_jsonb(NEW) - {exempt} THEN
                RETURN NEW;
            END IF;
            RAISE EXCEPTION 'The rows of {table} never change.' USING ERRCODE = 'integrity_constraint_violation';
        END $$;
    """)
