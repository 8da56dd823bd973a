export { GET } from '../../api/hello/route'
