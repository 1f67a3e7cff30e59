export { type DesignName, type SimulateOptions, type Simulation, simulate } from './simulate';
