import { useEffect } from 'preact/hooks';
import { AcceptInvitation, FollowLink, SignIn } from '../accounts/Entrance';
import { login, UserContext, watchLogin } from '../accounts/login';
import { useStore } from '../state/store';
import { Loading, Notice } from '../ui/States';
import { Frame } from './Frame';
import { route } from './route';
import { Routes } from './Routes';

export function App() {
  const [area, token] = useStore(route);
  if (area === 'link' && token) return <FollowLink key={token} token={token} />;
  if (area === 'invitation' && token) return <AcceptInvitation token={token} />;
  return <BehindLogin />;
}

function BehindLogin() {
  const state = useStore(login);
  useEffect(watchLogin, []);

  switch (state.kind) {
    case 'unknown':
      return <main class="entrance">{state.error ? <Notice tone="bad">{state.error} Trying again…</Notice> : <Loading />}</main>;
    case 'out':
      return <SignIn reason={state.reason} />;
    case 'in':
      return (
        <UserContext.Provider key={state.user.id} value={state.user}>
          <Frame>
            <Routes />
          </Frame>
        </UserContext.Provider>
      );
  }
}
