// These two are left untyped, as their types differ in each of the majors in use.
declare module 'redis'
declare module 'ioredis'
