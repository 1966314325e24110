import type { Stage } from './stage';

/** Lets an output that has had part of a record in another way say what is left of it. */
export const outputView: Stage = ({ plan: { type, settings } }, next) => {
  const view = type.screen?.view;
  if (view === undefined) return undefined;
  const isJson = Boolean(settings.json);
  return (record) => {
    const left = view(record, isJson);
    return left !== undefined && next(left);
  };
};
