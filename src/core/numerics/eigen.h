// Includes Eigen. It is slow to compile, so only this folder's .cpp files include it.
#pragma once

// A failed assertion would abort the server, and a backend must not start threads.
#define EIGEN_NO_DEBUG
#define EIGEN_DONT_PARALLELIZE

#include <eigen3/Eigen/Core>
#include <eigen3/unsupported/Eigen/SpecialFunctions>
