import { idleOptions } from '../../config/option';
import type { Route } from '../../logger/routes/route';
import { type RequestSettings, requests } from './options';

/** What to say if `requests` has nothing to show for itself on these routes. */
export function remarkOnRequests(settings: RequestSettings, routes: readonly Route[]): string | undefined {
  const { log, echo, headers } = settings;
  const idle = [...idleOptions(requests.table ?? {}, settings).keys()].map((name) => `requests.${name}`);
  if (idle.length > 0) return `${idle.join(' and ')} ${idle.length > 1 ? 'do' : 'does'} nothing without requests.log`;
  if (routes.length === 0) return undefined;
  if (log && headers && !routes.some((route) => route.shows('data')))
    return "no output shows requests.headers; put %{data.headers} in the format, or use json: 'flat'";
  const usesIds = ({ plan: { settings } }: Route): boolean => Boolean(settings.lookBack ?? settings.sample);
  if (log || echo || routes.some((route) => route.shows('context') || usesIds(route))) return undefined;
  return "requests is on, but no output shows the ids; put %{context.requestId} in the format, or use json: 'flat'";
}
