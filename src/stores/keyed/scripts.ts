// The Lua behind redisStore and upstashStore. Every reply is a list. After the prefix, the keys are:
//
//   :row=ID            a hash: identity, revision, expiresAt, state, and the marks of recent writes
//   :order=IDENTITY    a sorted set of its ids, by order of insertion
//   :expiry=IDENTITY   a sorted set of its ids, by expiresAt
//   :expiry            a sorted set of all ids, by expiresAt
//
// Times and revisions stay text, as Lua would print a large number rounded.

import { MARKS_KEPT } from './marks.ts'

/** No number or JSON holds it, which also keeps the client from parsing a row as JSON. */
export const SEPARATOR = '\x1f'

/**
 * The names of the keys. The prefix is taken from the first, so that a client's own `keyPrefix`
 * counts. A prefix holds no `=`, so no identity can spell another store's key.
 */
const KEYS = `
local expiry = KEYS[1]
local function key(kind, name) return string.sub(expiry, 1, -7) .. kind .. '=' .. name end`

/**
 * A row counts only while the indexes that revoke it still list it. So a key that is evicted or
 * deleted by hand ends sessions, and never leaves one that cannot be revoked.
 */
const LOAD = `${KEYS}
local function fetch(id)
  local row = redis.call('HMGET', key('row', id), 'revision', 'expiresAt', 'state', 'identity')
  local listed = row[4] and redis.call('ZSCORE', key('order', row[4]), id)
  return listed and redis.call('ZSCORE', expiry, id) and row
end
local function append(reply, id)
  local row = fetch(id)
  if row then reply[#reply + 1] = id .. '\\31' .. table.concat(row, '\\31') end
end`

const DROP = `
local function drop(id, identity)
  identity = redis.call('HGET', key('row', id), 'identity') or identity
  if identity then
    redis.call('ZREM', key('order', identity), id)
    redis.call('ZREM', key('expiry', identity), id)
  end
  redis.call('ZREM', expiry, id)
  return redis.call('DEL', key('row', id))
end
local function sweep(ids, identity)
  local removed = 0
  for _, id in ipairs(ids) do removed = removed + drop(id, identity) end
  return {#ids, removed}
end`

/** Takes the id, revision, expiresAt, state, time to live and a mark. */
const SAVE = `
local id, ttl, mark = ARGV[1], ARGV[5], ARGV[6]
local marks = redis.call('HGET', key('row', id), 'marks') or ''
if string.find(marks, mark, 1, true) then return {1} end
local function save(identity)
  redis.call('HSET', key('row', id), 'identity', identity, 'revision', ARGV[2],
    'expiresAt', ARGV[3], 'state', ARGV[4], 'marks', string.sub(mark .. marks, 1, ${MARKS_KEPT} * #mark))
  redis.call('PEXPIRE', key('row', id), ttl)
  redis.call('ZADD', key('expiry', identity), ARGV[3], id)
  redis.call('ZADD', expiry, ARGV[3], id)
  for _, index in ipairs({key('order', identity), key('expiry', identity), expiry}) do
    if redis.call('PTTL', index) < tonumber(ttl) then redis.call('PEXPIRE', index, ttl) end
  end
  return {1}
end`

/** Takes ids, and gives rows. */
export const FIND = `${LOAD}
local reply = {}
for _, id in ipairs(ARGV) do append(reply, id) end
return reply`

/** Takes an identity, the place to stay below and a limit. Gives the next place or 0, then rows. */
export const PAGE = `${LOAD}
local limit = tonumber(ARGV[3])
local found = redis.call('ZREVRANGEBYSCORE', key('order', ARGV[1]), '(' .. ARGV[2], '-inf',
  'WITHSCORES', 'LIMIT', 0, limit + 1)
local reply = {#found > 2 * limit and tonumber(found[2 * limit]) or 0}
for n = 1, math.min(#found, 2 * limit), 2 do append(reply, found[n]) end
return reply`

/**
 * Takes what SAVE does, then the identity and a time. An index outlives the rows that expire by
 * themselves, so each insert takes a few of those out of it. It looks at no row that ends after that
 * time, as Upstash would read it from disk under the whole database's lock.
 */
export const INSERT = `${KEYS}${DROP}${SAVE}
if marks ~= '' then return {0} end
local identity = ARGV[7]
local function tidy(index, owner)
  for _, old in ipairs(redis.call('ZRANGEBYSCORE', index, '-inf', ARGV[8], 'LIMIT', 0, 4)) do
    if redis.call('EXISTS', key('row', old)) == 1 then return end
    drop(old, owner)
  end
end
tidy(key('expiry', identity), identity)
tidy(expiry)
local last = redis.call('ZREVRANGE', key('order', identity), 0, 0, 'WITHSCORES')[2] or 0
redis.call('ZADD', key('order', identity), last + 1, id)
return save(identity)`

/** Takes what SAVE does, then the revision to be replaced. */
export const REPLACE = `${LOAD}${SAVE}
local row = fetch(id)
if not row or row[1] ~= ARGV[7] then return {0} end
return save(row[4])`

/** Takes how many ids follow, the ids, and perhaps the identity that must own them. */
export const REMOVE = `${KEYS}${DROP}
local removed, owner = 0, ARGV[ARGV[1] + 2]
for n = 2, ARGV[1] + 1 do
  if not owner or owner == redis.call('HGET', key('row', ARGV[n]), 'identity') then
    removed = removed + drop(ARGV[n])
  end
end
return {removed}`

/** Takes an identity, the id to leave and a limit. */
export const REMOVE_OWNED = `${KEYS}${DROP}
local ids = {}
for _, id in ipairs(redis.call('ZRANGE', key('order', ARGV[1]), 0, ARGV[3])) do
  if id ~= ARGV[2] and #ids < tonumber(ARGV[3]) then ids[#ids + 1] = id end
end
return sweep(ids, ARGV[1])`

/** Takes the time, a limit, and perhaps an identity. */
export const REMOVE_EXPIRED = `${KEYS}${DROP}
local index = ARGV[3] and key('expiry', ARGV[3]) or expiry
return sweep(redis.call('ZRANGEBYSCORE', index, '-inf', ARGV[1], 'LIMIT', 0, ARGV[2]), ARGV[3])`
