export { type DesignName, type SimulateOptions, type Simulation, simulate } from './simulate';
export { type StudyOptions, type StudyResult, study } from './study/study';
