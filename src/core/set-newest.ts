/** Makes the key the last of the map. If the map then has more than `maxSize` keys, its first key is removed. */
export function setNewest<Value>(map: Map<string, Value>, key: string, value: Value, maxSize: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size <= maxSize) return;
  const [oldest = ''] = map.keys();
  map.delete(oldest);
}
