import { Centrifuge, UnauthorizedError, type Subscription } from 'centrifuge';
import { ApiError, post } from '../api/http';
import { Store } from '../state/store';

interface Listener<T> {
  onMessage(message: T): void;
  /** The subscription has begun, or begun again. Whatever was published before may be lost, so read the state by HTTP. */
  onSubscribed?(): void;
}

export const connectionState = new Store<'connecting' | 'live' | 'reconnecting'>('connecting');

const retryMs = 3000;
const finalRefusals = [403, 404];

const client = new Centrifuge(`${location.origin.replace(/^http/, 'ws')}/connection/websocket`, {
  getToken,
  minReconnectDelay: 300,
  maxReconnectDelay: 5000,
});
const channels = new Map<string, { subscription: Subscription; listeners: Set<Listener<unknown>> }>();
let isWanted = false;

client.on('connected', () => (connectionState.value = 'live'));
client.on('error', ({ type }) => {
  if (isWanted && type !== 'refresh' && client.state !== 'connected') connectionState.value = 'reconnecting';
});
client.on('connecting', () => {
  // The old token may be the reason for the drop, and asking for a new one also tells whether the login still holds.
  client.setToken('');
  if (connectionState.value === 'live') connectionState.value = 'reconnecting';
});
client.on('disconnected', () => {
  if (!isWanted) return;

  // The library gives up after some close codes. Only the API can say that the user is out, so go on until it does.
  connectionState.value = 'reconnecting';
  setTimeout(() => isWanted && client.connect(), retryMs);
});

/** Returns the function that disconnects. */
export function connect(): () => void {
  isWanted = true;
  connectionState.value = 'connecting';
  client.connect();
  return () => {
    isWanted = false;
    client.disconnect();
  };
}

/** Listeners of one channel share a subscription. Returns the function that stops listening. */
export function listen<T>(name: string, listener: Listener<T>): () => void {
  const { subscription, listeners } = channels.get(name) ?? subscribe(name);
  listeners.add(listener);
  return () => {
    listeners.delete(listener);
    // A little later, since the next page often wants the same channel.
    setTimeout(() => {
      if (listeners.size > 0 || channels.get(name)?.subscription !== subscription) return;
      channels.delete(name);
      client.removeSubscription(subscription);
    }, 1000);
  };
}

function subscribe(name: string) {
  const subscription = client.newSubscription(name, { maxResubscribeDelay: 5000 });
  const listeners = new Set<Listener<unknown>>();
  const isCurrent = () => channels.get(name)?.subscription === subscription;
  subscription.on('publication', ({ data }) => listeners.forEach((listener) => listener.onMessage(data)));
  subscription.on('subscribed', () => listeners.forEach((listener) => listener.onSubscribed?.()));
  subscription.on('unsubscribed', ({ code }) => {
    if (!finalRefusals.includes(code)) setTimeout(() => isCurrent() && subscription.subscribe(), retryMs);
  });
  subscription.subscribe();
  channels.set(name, { subscription, listeners });
  return { subscription, listeners };
}

async function getToken(): Promise<string> {
  try {
    return (await post<{ jwt: string }>('/api/realtime/token')).jwt;
  } catch (error) {
    throw error instanceof ApiError && error.status === 401 ? new UnauthorizedError(error.message) : error;
  }
}
