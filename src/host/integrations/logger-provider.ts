/** The stand-in that OpenTelemetry's API hands out before an SDK is set up. Its method's name goes by the version. */
interface StandIn {
  getDelegate?(): object;
  _getDelegate?(): object;
}

/** The provider that takes this one's records, or undefined if they would be dropped. A stand-in passes on no flush. */
export function realProvider<Provider extends object>(provider: Provider): Provider | undefined {
  const standIn: StandIn = provider;
  const real = standIn._getDelegate?.() ?? standIn.getDelegate?.() ?? provider;
  return /^(?:Proxy|Noop)LoggerProvider$/.test(real.constructor?.name) ? undefined : (real as Provider);
}
