\echo Use "ALTER EXTENSION rimppd UPDATE" to load this file. \quit
