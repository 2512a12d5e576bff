import { runGroup } from '../support/groups.js';

runGroup('mk8900');
