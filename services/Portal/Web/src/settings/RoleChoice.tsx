import type { Role } from '../accounts/login';
import { Choice } from '../ui/Form';

const descriptions: [Role, string][] = [
  ['member', 'Member: runs jobs and sessions'],
  ['admin', 'Admin: also manages everyone'],
  ['volunteer', 'Volunteer: only lends machines'],
];

export const RoleChoice = ({ initial }: { initial?: Role }) => (
  <Choice label="Role" name="role" options={descriptions} initial={initial} />
);
