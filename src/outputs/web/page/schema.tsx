import type { JSX, TargetedEvent } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { LineFault } from '../../../core/schema/schema.js';
import { ApiError, callApi } from './api.js';
import { ErrorNote } from './error-note.js';
import { Signal, useSignal } from './signal.js';
import { useTask } from './task.js';
import { t } from './translations.js';

interface Draft {
  readonly text: string;
  readonly version: string;
  readonly isChanged?: boolean;
}

/** Kept outside the component, so that unsaved text survives a visit to another tab. */
const draft = new Signal<Draft | undefined>(undefined);

addEventListener('beforeunload', (event) => {
  if (draft.value?.isChanged) event.preventDefault();
});

async function load(): Promise<void> {
  draft.value = await callApi<Draft>('GET', 'schema');
}

async function downloadDiagnostics(): Promise<void> {
  const href = URL.createObjectURL(new Blob([JSON.stringify(await callApi('GET', 'diagnostics'), null, 2)]));
  Object.assign(document.createElement('a'), { href, download: 'hearthgate-diagnostics.json' }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10_000);
}

export function SchemaPage(): JSX.Element {
  const { text, version = '', isChanged } = useSignal(draft) ?? {};
  const [faults, setFaults] = useState<readonly LineFault[]>([]);
  const saving = useTask();
  const loading = useTask();
  const editor = useRef<HTMLTextAreaElement>(null);
  useEffect(() => (isChanged ? undefined : loading.run(load)), []);

  const save = async (): Promise<void> => {
    const checked = await callApi<{ faults: LineFault[] }>('POST', 'check-schema', { text: text || ' ' });
    setFaults(checked.faults);
    if (checked.faults.length > 0) return;
    const saved = await callApi<Draft>('PUT', 'schema', { text, version }).catch((error: unknown) => {
      const isStale = error instanceof ApiError && error.status === 409;
      if (!isStale) throw error;
      throw new Error(
        t('The file has changed since you opened it, so it was not saved. Copy your changes, and read it again.'),
      );
    });
    // Keep what the user typed while the file was being saved.
    draft.value = draft.value && draft.value.text !== text ? { ...draft.value, version: saved.version } : saved;
  };
  const goToLine = (line: number): void => {
    const lines = editor.current?.value.split('\n') ?? [];
    const start = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    editor.current?.focus();
    editor.current?.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
    editor.current?.scrollTo(0, (editor.current.scrollHeight * (line - 5)) / lines.length);
  };
  const onInput = ({ currentTarget }: TargetedEvent<HTMLTextAreaElement>): void => {
    draft.value = { text: currentTarget.value, version, isChanged: true };
  };
  const reload = (): void => {
    if (!isChanged || confirm(t('Drop your changes?'))) loading.run(() => load().then(() => setFaults([])));
  };
  return (
    <>
      <div class="fields">
        <button type="button" class="primary" disabled={!isChanged || saving.isBusy} onClick={() => saving.run(save)}>
          {t('Save')}
        </button>
        <button type="button" onClick={reload}>
          {t('Read it again')}
        </button>
        <p class="muted" role="status">
          {saving.isDone && !isChanged && t('Saved.')}
        </p>
        <button type="button" onClick={() => loading.run(downloadDiagnostics)}>
          {t('Download diagnostics')}
        </button>
      </div>
      <ErrorNote text={(isChanged && saving.error) || loading.error} />
      {faults.slice(0, 20).map(({ line, message }) => (
        <p key={line + message} class="error" role="alert">
          <button type="button" onClick={() => goToLine(line)}>
            {t('Line')} {line}
          </button>{' '}
          {message}
        </p>
      ))}
      {text !== undefined && (
        <textarea
          ref={editor}
          aria-label="schema.yaml"
          spellcheck={false}
          autocapitalize="off"
          wrap="off"
          value={text}
          onInput={onInput}
        />
      )}
    </>
  );
}
