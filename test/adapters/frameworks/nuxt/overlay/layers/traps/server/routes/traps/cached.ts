export { default } from '../../../../../server/api/me'
