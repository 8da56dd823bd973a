/** Runs one SQLite statement, on Node or on D1, and gives its rows. */
export type Sql = <Row>(query: string, ...values: (string | number | null)[]) => Promise<Row[]>
