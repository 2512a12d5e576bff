/** The parts of a VelbusLink project that are imported. It may hold a password, so no message quotes its content. */
import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { z } from 'zod';
import { Rejection } from '../../core/errors.js';
import { isRecord } from '../../core/scalars.js';

/** An element that has attributes, such as `xml:space`, has its text under `#text`. */
const exactText = z
  .preprocess((input) => (isRecord(input) ? input['#text'] : input), z.string().default(''))
  .prefault('');
const trimmedText = exactText.transform((text) => text.trim());

const moduleFormat = z.object({
  type: trimmedText,
  address: trimmedText,
  build: trimmedText,
  Caption: trimmedText,
  Memory: trimmedText,
});
const connectionFormat = z.object({
  NetworkHost: trimmedText,
  NetworkPort: trimmedText,
  NetworkSsl: trimmedText,
  NetworkPassword: exactText,
  NetworkRequireAuth: trimmedText,
});
/** An empty element is parsed as text. */
const emptyAsRecord = (input: unknown): unknown => (typeof input === 'string' ? {} : input);
const projectFormat = z.object({
  Connection: z.preprocess(emptyAsRecord, connectionFormat).optional(),
  Modules: z.object({ Module: z.array(z.preprocess(emptyAsRecord, moduleFormat)) }),
});

export type ModuleElement = z.infer<typeof moduleFormat>;
export type ConnectionElement = z.infer<typeof connectionFormat>;

function parseXml(xml: string): unknown {
  if (!xml) throw new Rejection('this is no VelbusLink project: the file is empty.');
  const validity = XMLValidator.validate(xml);
  if (validity !== true)
    throw new Rejection(`this is no VelbusLink project: its XML is broken on line ${validity.err.line}.`);
  const parser = new XMLParser({
    ignoreAttributes: false,
    attributeNamePrefix: '',
    parseTagValue: false,
    trimValues: false,
    htmlEntities: true,
    isArray: (name) => name === 'Module',
  });
  try {
    return parser.parse(xml);
  } catch {
    // The validator accepts some broken XML that the parser refuses.
    throw new Rejection('this is no VelbusLink project: its XML is broken.');
  }
}

export function parseProject(xml: string): z.infer<typeof projectFormat> {
  const root = parseXml(xml.trimStart());
  const project = projectFormat.safeParse(isRecord(root) ? root.Project : undefined, { reportInput: true });
  if (project.success) return project.data;
  const repeated = project.error.issues.find(({ input }) => Array.isArray(input))?.path.at(-1);
  if (repeated) throw new Rejection(`the project has <${String(repeated)}> twice in one place. Remove one of the two.`);
  throw new Rejection('this is no VelbusLink project, or it has no modules.');
}
