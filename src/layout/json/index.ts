export { toJson } from '../../values/walk';
