-- What lasts. Whatever passes between two requests of a sign-in is kept by `once` and `vault`.
CREATE TABLE users (
  id TEXT PRIMARY KEY,
  name TEXT NOT NULL,
  isAdmin INTEGER NOT NULL DEFAULT 0,
  -- An account has either an address and a password, or a subject at the provider.
  email TEXT UNIQUE,
  passwordHash TEXT,
  subject TEXT UNIQUE,
  proofsVoidAt INTEGER NOT NULL DEFAULT 0,
  totpSecret TEXT,
  totpStep INTEGER NOT NULL DEFAULT 0,
  codeTries INTEGER NOT NULL DEFAULT 0,
  codeTriesPeriod INTEGER NOT NULL DEFAULT 0
);

CREATE TABLE passkeys (
  id TEXT PRIMARY KEY,
  userId TEXT NOT NULL REFERENCES users (id),
  publicKey TEXT NOT NULL,
  counter INTEGER NOT NULL,
  name TEXT NOT NULL
);
CREATE INDEX passkeysOfUser ON passkeys (userId);

CREATE TABLE events (
  id INTEGER PRIMARY KEY,
  userId TEXT NOT NULL,
  at INTEGER NOT NULL,
  type TEXT NOT NULL,
  detail TEXT,
  device TEXT
);
CREATE INDEX eventsOfUser ON events (userId, id);
