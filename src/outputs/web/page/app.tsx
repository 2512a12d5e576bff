import type { TargetedEvent } from 'preact';
import { type JSX, render } from 'preact';
import { useEffect } from 'preact/hooks';
import type { DeviceView } from '../views.js';
import { connection, hasPassword, setPassword } from './api.js';
import { DevicePage } from './device.js';
import { House } from './house.js';
import { ErrorNote } from './note.js';
import { Ports } from './ports.js';
import { SchemaPage } from './schema.js';
import { Signal, useSignal } from './signal.js';
import { devices, followHouse, inbox, ports, schemaError } from './store.js';
import { TrafficPage } from './traffic.js';
import { LANGUAGES, language, t } from './words.js';

const TABS = [
  ['', 'House'],
  ['ports', 'Ports'],
  ['traffic', 'Traffic'],
  ['schema', 'Schema'],
] as const;

const route = new Signal(location.hash);
addEventListener('hashchange', () => {
  route.value = location.hash;
  scrollTo(0, 0);
});

function Top({ page }: { page: string }): JSX.Element {
  const attention = useSignal(inbox).length + useSignal(ports).filter(({ status }) => status === 'offline').length;
  const speak = ({ currentTarget }: TargetedEvent<HTMLSelectElement>): void => {
    localStorage.setItem('hearthgate-language', currentTarget.value);
    language.value = currentTarget.value;
  };
  return (
    <nav>
      <strong>Hearthgate</strong>
      {TABS.map(([path, name]) => (
        <a key={path} href={`#/${path}`} aria-current={path === (page === 'device' ? '' : page) ? 'page' : undefined}>
          {t(name)}
          {path === 'ports' && attention > 0 && <span class="count">{attention}</span>}
        </a>
      ))}
      <select aria-label={t('Language')} value={language.value} onChange={speak}>
        {LANGUAGES.map((tag) => (
          <option key={tag} value={tag}>
            {tag.toUpperCase()}
          </option>
        ))}
      </select>
    </nav>
  );
}

function SignIn(): JSX.Element {
  const submit = (event: TargetedEvent<HTMLFormElement>): void => {
    event.preventDefault();
    setPassword(String(new FormData(event.currentTarget).get('password')));
  };
  return (
    <form class="card sign-in" onSubmit={submit}>
      <div class="fields">
        <label>
          {t('Password')}
          <input name="password" type="password" autocomplete="current-password" required />
        </label>
        <button type="submit" class="primary">
          {t('Sign in')}
        </button>
      </div>
      <ErrorNote text={hasPassword() ? t('That password is wrong.') : undefined} />
    </form>
  );
}

function Page({ page, id, all }: { page: string; id: string; all: readonly DeviceView[] }): JSX.Element {
  if (page === 'traffic') return <TrafficPage />;
  if (page === 'schema') return <SchemaPage />;
  if (page === 'ports' || (all.length === 0 && page === '')) return <Ports />;
  if (page !== 'device') return <House devices={all} />;
  const device = all.find((each) => encodeURIComponent(each.id) === id);
  return device ? <DevicePage key={id} device={device} /> : <p class="muted">{t('There is no such device.')}</p>;
}

function App(): JSX.Element {
  const [status, all, tag, fault] = [
    useSignal(connection),
    useSignal(devices),
    useSignal(language),
    useSignal(schemaError),
  ];
  const [, page = '', id = ''] = useSignal(route).split('/');
  const isLocked = status === 'locked';
  useEffect(() => (isLocked ? undefined : followHouse()), [isLocked]);
  document.documentElement.lang = tag;
  return (
    <>
      <div class="top">
        <Top page={page} />
        {status === 'lost' && (
          <p class="banner" role="alert">
            {t('The gateway does not answer. What you see may be old.')}
          </p>
        )}
      </div>
      <main key={tag} class={status}>
        <ErrorNote text={fault} />
        {isLocked ? <SignIn /> : all ? <Page page={page} id={id} all={all} /> : <p class="muted">{t('Connecting…')}</p>}
      </main>
    </>
  );
}

render(<App />, document.body);
