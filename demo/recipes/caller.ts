// A config file brings the outputs, and each line names its place in the TypeScript source.
import { wrapConsole } from 'tielog';

interface Order {
  id: number;
  total: number;
}

wrapConsole({ config: 'recipes/log.yml' });

function charge(order: Order): void {
  console.debug('too fine for either output');
  if (order.total > 100) console.error('order %d was declined', order.id);
  else console.log('order %d is paid', order.id);
}

charge({ id: 1, total: 30 });
charge({ id: 2, total: 500 });
