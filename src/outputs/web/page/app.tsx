import { type JSX, render, type TargetedEvent } from 'preact';
import { useEffect } from 'preact/hooks';
import type { DeviceView } from '../views.js';
import { connection, hasPassword, setPassword } from './api.js';
import { DevicePage } from './device.js';
import { ErrorNote } from './error-note.js';
import { HousePage } from './house.js';
import { PortsPage } from './ports.js';
import { SchemaPage } from './schema.js';
import { Signal, useSignal } from './signal.js';
import { devices, inbox, ports, schemaError, settingsError, subscribeToUpdates } from './store.js';
import { TrafficPage } from './traffic.js';
import { LANGUAGES, language, t } from './translations.js';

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

function Navigation({ page }: { page: string }): JSX.Element {
  const attentionCount = useSignal(inbox).length + useSignal(ports).filter(({ status }) => status === 'offline').length;
  const changeLanguage = ({ currentTarget }: TargetedEvent<HTMLSelectElement>): void => {
    localStorage.setItem('hearthgate-language', currentTarget.value);
    language.value = currentTarget.value;
  };
  return (
    <nav>
      <strong>Hearthgate</strong>
      {TABS.map(([path, name]) => (
        <a key={path} href={`#/${path}`} aria-current={path === (page === 'device' ? '' : page) ? 'page' : undefined}>
          {t(name)}
          {path === 'ports' && attentionCount > 0 && <span class="count">{attentionCount}</span>}
        </a>
      ))}
      <select aria-label={t('Language')} value={language.value} onChange={changeLanguage}>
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

function Page({ page, id, deviceList }: { page: string; id: string; deviceList: readonly DeviceView[] }): JSX.Element {
  if (page === 'traffic') return <TrafficPage />;
  if (page === 'schema') return <SchemaPage />;
  if (page === 'ports' || (deviceList.length === 0 && page === '')) return <PortsPage />;
  if (page !== 'device') return <HousePage devices={deviceList} />;
  const device = deviceList.find((each) => encodeURIComponent(each.id) === id);
  return device ? <DevicePage key={id} device={device} /> : <p class="muted">{t('There is no such device.')}</p>;
}

function App(): JSX.Element {
  const status = useSignal(connection);
  const deviceList = useSignal(devices);
  const languageTag = useSignal(language);
  const schemaFaults = useSignal(schemaError);
  const settingsFaults = useSignal(settingsError);
  const [, page = '', id = ''] = useSignal(route).split('/');
  const isLocked = status === 'locked';
  useEffect(() => (isLocked ? undefined : subscribeToUpdates()), [isLocked]);
  document.documentElement.lang = languageTag;
  return (
    <>
      <div class="top">
        <Navigation page={page} />
        {status === 'lost' && (
          <p class="banner" role="alert">
            {t('The gateway does not answer. What you see may be old.')}
          </p>
        )}
      </div>
      <main key={languageTag} class={status}>
        <ErrorNote text={settingsFaults} />
        <ErrorNote text={schemaFaults} />
        {isLocked ? (
          <SignIn />
        ) : deviceList ? (
          <Page page={page} id={id} deviceList={deviceList} />
        ) : (
          <p class="muted">{t('Connecting…')}</p>
        )}
      </main>
    </>
  );
}

render(<App />, document.body);
