import type { JSX } from 'preact';

export function ErrorNote({ text }: { text: string | null | undefined }): JSX.Element | null {
  return text ? (
    <p class="error" role="alert">
      {text}
    </p>
  ) : null;
}
