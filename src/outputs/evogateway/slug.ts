/** A name as evoGateway writes it in a topic: `Kid's Room` gives `kids_room`. Illegal characters become `_`. */
export function slug(name: string): string {
  return name
    .trim()
    .replaceAll("'", '')
    .replaceAll(' ', '_')
    .replace(/(.)([A-Z][a-z]+)/g, '$1_$2')
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .toLowerCase()
    .replaceAll('__', '_')
    .replace(/[+#\p{C}]/gu, '_')
    .slice(0, 200);
}
